"""Spark behind the calling convention of the other engines."""

import polars as pl

from tests.engines import Eager, Engine
from tests.tables import assert_same


class Spark(Engine):
    def __init__(self, session, methods):
        self.session, self.methods = session, methods

    def run(self, method, frame, /, *arguments, **options):
        arguments = [
            self.load(each) if isinstance(each, pl.DataFrame) else each
            for each in (frame, *arguments)
        ]
        return fetch(getattr(self.methods, method)(*arguments, **options))

    def load(self, frame):
        from bullwhip_polars.spark.schema import spark_schema

        zoned = pl.selectors.datetime(time_zone="*")
        frame = frame.with_columns(zoned.dt.convert_time_zone("UTC"))
        table = frame.to_arrow(compat_level=pl.CompatLevel.oldest())
        return self.session.createDataFrame(table, spark_schema(frame.schema))

    def assert_agrees(self, method, frame, /, *arguments, **options):
        """Hold a result to that of the Polars engine, and give it."""
        result = self.run(method, frame, *arguments, **options)
        assert_same(result, Eager().run(method, frame, *arguments, **options))
        return result


def fetch(result):
    return pl.DataFrame(result.toArrow())
