"""US 14 CFR Part 117. A crew starts each pairing rested, with no duty in the week before."""
