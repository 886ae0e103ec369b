-- Means and variances. An infinite quantity turns into NaN, which no sum skips, and NaN turns
-- into null only in _bw_figure and _bw_over, on the way out.

-- An aggregate over the values that are present. var_pop raises on infinity; covar_pop does not.
CREATE OR REPLACE TEMP MACRO _bw_tally(x) AS
    {n: count(x), total: coalesce(sum(x), 0), variance: coalesce(covar_pop(x, x), 0)};

CREATE OR REPLACE TEMP MACRO _bw_no_tally() AS
    {n: 0::BIGINT, total: 0::DOUBLE, variance: 0::DOUBLE};

-- The variance of `periods` values, of which those not in the tally are zeros.
CREATE OR REPLACE TEMP MACRO _bw_filled_variance(tally, periods) AS
    (
        tally['n'] * tally['variance']
        + tally['total'] * tally['total'] / greatest(tally['n'], 1)
            * ((periods - tally['n'])::DOUBLE / periods)
    ) / periods;

CREATE OR REPLACE TEMP MACRO _bw_mean_square(tally, periods) AS
    (
        tally['n'] * tally['variance'] + tally['total'] * tally['total'] / greatest(tally['n'], 1)
    ) / periods;

-- An aggregate over groups of periods, each with a tally, that splits the variance of `periods`
-- values. Groups differ in width, so each is weighted by it; groups with no row are all zeros.
CREATE OR REPLACE TEMP MACRO _bw_split(tally, width, mean, periods) AS {
    mean: mean,
    within: coalesce(sum(width * _bw_filled_variance(tally, width)), 0) / periods,
    among: (
        coalesce(sum(width * (tally['total'] / width - mean) * (tally['total'] / width - mean)), 0)
        + (periods - coalesce(sum(width), 0))::DOUBLE * mean * mean
    ) / periods
};

-- A variance that is only rounding residue beside the mean square `scale` is exactly zero.
CREATE OR REPLACE TEMP MACRO _bw_floor(variance, scale) AS
    CASE
        WHEN NOT isfinite(variance + scale) THEN 'NaN'::DOUBLE
        WHEN variance <= 1e-24 * scale THEN 0
        ELSE variance
    END;

CREATE OR REPLACE TEMP MACRO _bw_moments(tally, periods) AS {
    mean: tally['total'] / periods,
    variance: _bw_filled_variance(tally, periods),
    scale: _bw_mean_square(tally, periods),
    absent: periods - tally['n']
};

CREATE OR REPLACE TEMP MACRO _bw_variance(moments) AS
    _bw_floor(moments['variance'], moments['scale']);

CREATE OR REPLACE TEMP MACRO _bw_mean(moments) AS
    CASE WHEN isfinite(moments['scale']) AND isfinite(moments['mean']) THEN moments['mean'] END;

CREATE OR REPLACE TEMP MACRO _bw_figure(x) AS CASE WHEN isfinite(x) THEN x END;

CREATE OR REPLACE TEMP MACRO _bw_over(a, b) AS CASE WHEN isfinite(a + b) THEN a / nullif(b, 0) END;

CREATE OR REPLACE TEMP MACRO _bw_effect(a, b, tolerance) AS
    CASE
        WHEN a > b * (1 + tolerance::DOUBLE + 1e-12) THEN 'increase'
        WHEN a < b * (1 - tolerance::DOUBLE - 1e-12) THEN 'decrease'
        WHEN a + b IS NOT NULL THEN 'maintain'
    END;
