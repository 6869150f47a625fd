"""The paper's programs put to work: good runs, and the reduction."""
