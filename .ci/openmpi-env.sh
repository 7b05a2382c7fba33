#!/usr/bin/env bash
# Usage: .ci/openmpi-env.sh FOLDER
# Makes a virtual environment on Debian's Open MPI, with an h5py that has the mpio driver.
# Needs openmpi-bin, libhdf5-openmpi-dev, pkg-config and a C compiler.
set -euo pipefail

"${PYTHON:-python3}" -m venv "$1"
python=$1/bin/python
"$python" -m pip install --quiet --upgrade cython pkgconfig setuptools wheel numpy mpi4py

# With build isolation pip would compile mpi4py too, and a cached wheel might be for another MPI.
CFLAGS=-O0 CC=mpicc.openmpi HDF5_MPI=ON HDF5_PKGCONFIG_NAME=hdf5-openmpi \
    "$python" -m pip install --quiet --no-cache-dir --no-build-isolation --no-deps --no-binary h5py h5py
"$python" -c 'import h5py; assert h5py.get_config().mpi, "this h5py has no mpio driver"'
