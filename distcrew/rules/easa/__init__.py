"""EASA Subpart FTL. A crew starts each pairing rested, with no duty in the week before."""
