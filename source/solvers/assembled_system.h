#pragma once

#include "solvers/linear_system.h"

namespace dualflux::internal {

/// A copy of a user's block matrix, with a right-hand side. The rows and columns of constrained
/// unknowns and of volumes without multiplier are left out.
template <int dim>
class AssembledSystem final : public LinearSystem<dim> {
public:
  /// Takes either of the assembler's matrix types. Collective.
  template <typename BlockMatrix>
  AssembledSystem(const DualData<dim> &data, Components components, const BlockMatrix &matrix);

  /// Refuses a right-hand side that has no solution. Collective.
  void set_load(const SystemVector &right_hand_side);

  /// The largest share of f that set_load() scaled away in a closed part.
  double load_correction = 0;

  /// A or B, by its row of blocks: the product with a pressure, and the sums of magnitudes.
  DistributedVector product(unsigned int row_block, const DistributedVector &pressure) const;
  DistributedVector row_sizes(unsigned int row_block) const;

  NullSpace<dim> null_space() const override { return {data, components}; }
  std::vector<double> levels() const override;
  std::vector<MatrixEntry> entries() const override;
  void vmult(SystemVector &result, const SystemVector &x) const override;
  void stiffness(DistributedVector &result, const DistributedVector &pressure) const override;
  void outflows(DistributedVector &result, const DistributedVector &pressure) const override;
  void forces(DistributedVector &result, const DistributedVector &multiplier) const override;
  bool has_multiplier_block() const override { return has_block; }
  DistributedVector take_multiplier_levels(DistributedVector &volume_load) const override;
  void residual(SystemVector &result, const SystemVector &x) const override;
  double measure_balance(const SystemVector &x, DistributedVector &deficit) override;
  double correct_balance(const SystemVector &correction, DistributedVector &deficit) override;
  double relative_to_flow(double rate) const override {
    return flux_scale > 0 ? rate / flux_scale : 0.;
  }

private:
  /// The owned rows of one block. Columns have the local numbers of #operands.
  struct Block {
    Lists<GlobalIndex> columns;
    std::vector<double> values;
  };

  bool is_kept(unsigned int block, unsigned int owned) const;
  void localize_columns();
  void find_null_multipliers();
  void set_operand(unsigned int block, const DistributedVector &values) const;
  void add_product(unsigned int row_block, unsigned int column_block,
                   DistributedVector &result) const;

  const DualData<dim> &data;
  Components components;
  std::array<std::array<Block, 2>, 2> blocks;
  bool has_block = false;
  /// Of block (1,1): the sum of each row, and of each part whose level of λ it fixes.
  std::vector<double> row_sums, part_sums;
  /// For p and λ, with all the ghosts that the user's rows reach.
  mutable std::array<DistributedVector, 2> operands;
  SystemVector load;
  double flux_scale = 0;
};

} // namespace dualflux::internal
