"""The science, as functions on arrays. It opens no file of a user's."""
