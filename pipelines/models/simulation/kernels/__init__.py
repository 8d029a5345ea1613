"""The compiled inner loops of the simulation. They draw nothing, and allocate nothing: all is handed in.

Named tuples come in as plain ones, which numba takes several microseconds sooner on every call.
"""
