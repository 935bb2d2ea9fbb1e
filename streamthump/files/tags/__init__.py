"""Carries tags and cover art from one container to another."""
