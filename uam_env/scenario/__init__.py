"""What a user describes: the validated models, and generators of them."""
