"""Turning the built site into one document that reads as a book on paper."""
