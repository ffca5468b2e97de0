"""Reads the schedule.csv of an export, which has a row for each setting of each well."""
