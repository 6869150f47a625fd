"""The trusted facts about `all`."""
