"""Requests and their JSON answers, shared by the HTTP routes and the command."""
