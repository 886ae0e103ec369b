from tests.analyses.test_check_records import BY_SKU, exported


def test_a_missing_month_and_weekly_orders_are_named(on_spark):
    for frame, options, code in (
        (exported("gap"), {"every": "1d"}, "missing_stretch"),
        (exported("weekly", keys="sku"), BY_SKU, "order_cycle"),
    ):
        assert on_spark.assert_agrees("check", frame, **options)["finding"].to_list() == [code]
