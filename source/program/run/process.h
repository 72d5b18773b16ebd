#pragma once

// Prepares the process for OpenBLAS and Open MPI.

namespace dualflux::program {

constexpr int status_bad_input = 1;
constexpr int status_solver_failed = 2;

/// Under `ulimit -v`, OpenBLAS waits for ever if it cannot get a buffer. This takes the buffer
/// while there is room, and ends the process if there is not enough for it and for MPI.
void reserve_address_space();

/// To be called before MPI starts.
void configure_open_mpi();

/// Each rank has one core, and OpenBLAS's own threads would fight over it.
void use_one_blas_thread();

} // namespace dualflux::program
