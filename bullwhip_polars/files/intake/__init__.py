"""From flags to typed tables: what each file is asked for, its shaping, and names left unsaid."""
