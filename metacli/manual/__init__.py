"""Reading the pages of ../help/, and finding them by their words."""
