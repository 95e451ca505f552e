"""Pure functions from statements to the records that the mirror stores."""
