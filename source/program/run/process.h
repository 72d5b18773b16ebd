#pragma once

// Prepares the process for OpenBLAS and Open MPI.

namespace dualflux::program {

/// Under `ulimit -v`, OpenBLAS waits for ever if it cannot get the buffer of one of its threads.
/// It starts them before main(), so this runs the program anew with a single thread.
void restart_if_address_space_is_limited(char **arguments);

/// Under such a limit, takes that thread's buffer while there is room. Returns false if there is
/// not enough for it and for MPI.
bool reserve_address_space();

/// To be called before MPI starts.
void configure_open_mpi();

/// Each rank has one core, and OpenBLAS's own threads would fight over it.
void use_one_blas_thread();

} // namespace dualflux::program
