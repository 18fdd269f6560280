"""One bench's problem: its rules, and how alike its blocks are."""
