#pragma once

/// @file
/// All of dualflux.

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/flow/adaptivity.h>
#include <dualflux/flow/darcy_problem.h>
#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/io/readers.h>
#include <dualflux/io/triangulation.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/solvers/block_solvers.h>
#include <dualflux/transport/transport.h>
