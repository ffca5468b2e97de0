"""The default method: the published skeleton, made asynchronous and aware of the controls' structure."""
