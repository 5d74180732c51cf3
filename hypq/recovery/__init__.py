"""The declared fields of a model of second order in time, from the fields that are evolved."""
