#pragma once

/// @file
/// All of dualflux, with the parts of deal.II that its interface takes.

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/flow/adaptivity.h>
#include <dualflux/flow/darcy_problem.h>
#include <dualflux/flow/transient.h>
#include <dualflux/flow/upscaling.h>
#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/io/readers.h>
#include <dualflux/io/triangulation.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/recovery/cell_fluxes.h>
#include <dualflux/recovery/flux_recovery.h>
#include <dualflux/solvers/block_solvers.h>
#include <dualflux/transport/transport.h>

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
