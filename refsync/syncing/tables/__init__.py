"""An operator's own tables. `staging` makes a scheme of a sheet, and `importing` puts it into the mirror."""
