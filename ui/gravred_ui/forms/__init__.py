"""Forms generated from `Options` models, so that the window can set all that a project file can say."""
