"""The one way in: any document becomes a staged scheme here."""
