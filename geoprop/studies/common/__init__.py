"""The settings groups, set-up steps and tables that several studies use."""
