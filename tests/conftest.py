import os

# The commands follow the locale, and the tests expect English wherever they do not ask for more.
os.environ.pop("ACEI_LANGUAGE", None)
os.environ.pop("LC_ALL", None)
os.environ["LC_MESSAGES"] = "C"
