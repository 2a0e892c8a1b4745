"""The general model for a horizon without a step: real start times, periods and orders."""
