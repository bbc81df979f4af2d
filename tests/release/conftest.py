collect_ignore = ["record.py"]


def pytest_configure(config):
    config.addinivalue_line("markers", "old_notebooks: runs the releases' notebooks, if asked to")
