"""The queries on one revision: `lookup` finds concepts, `content` reads schemes whole, and `changes` compares."""
