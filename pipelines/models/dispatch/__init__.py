"""Who serves whom in one step of time, over ties and from stores. All of it is compiled."""
