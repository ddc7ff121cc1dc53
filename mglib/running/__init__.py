"""Running notebooks and studies into folders: one report, the whole reproduction, or a sweep."""
