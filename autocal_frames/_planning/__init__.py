"""Before the data: the paper's example, the power of the tests, and the rows that they need."""
