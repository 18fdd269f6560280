"""The paper's satisfaction mode: many valid solutions instead of the best one."""
