"""What every problem type and method is made of. Nothing here knows a particular one."""
