"""ENTSO-E's own registers, read into the IRIs and properties that its site gives them."""
