"""What failures cost the customers, as a sum of terms that is worked out once for all plans."""
