"""INDAT: collect, import and edit the point, observation and weight-coefficient files."""
