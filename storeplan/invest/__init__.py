"""The methods that choose what to build."""
