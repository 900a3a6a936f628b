# Not needed once the mbsim package is installed.
pytest_plugins = ["mbsim.pytest_plugin"]
