"""Grades: what is graded and against what, and the tables and figures of the result."""
