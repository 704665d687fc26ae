"""The netCDF library, loaded without HDF5's file locks.

Some cluster file systems have none, and our files are renamed into place whole. HDF5 reads the
setting once, as it is loaded, so other programs that this one starts keep the user's.
"""

import os

_SETTING = "HDF5_USE_FILE_LOCKING"
_earlier = os.environ.get(_SETTING)
os.environ[_SETTING] = "FALSE"
try:
    from netCDF4 import Dataset
finally:
    del os.environ[_SETTING]
    os.environ.update({} if _earlier is None else {_SETTING: _earlier})

__all__ = ["Dataset"]
