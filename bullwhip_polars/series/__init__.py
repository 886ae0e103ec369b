"""From rows to series: the one step that every analysis shares."""
