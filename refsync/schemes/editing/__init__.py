"""The commands that change a table. `syncing.tables` does the writing, and `review` adds what `validate` would find."""
