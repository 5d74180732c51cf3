"""Running a circuit's text to a `Result`: on Aer, or as a device's job."""
