"""Reference points under random recruitment and errors of advice."""
