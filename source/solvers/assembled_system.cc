#include "solvers/assembled_system.h"

#include "assembly/block_access.h"
#include "solvers/model_mismatch.h"

namespace dualflux::internal {

namespace {

template <typename Visitor>
void visit_row(const dealii::SparseMatrix<double> &matrix, GlobalIndex row, const Visitor &visit) {
  for (auto entry = matrix.begin(row); entry != matrix.end(row); ++entry)
    visit(entry->column(), entry->value());
}

/// deal.II's iterators search for the next non-empty row, which is slow and leaves the rank.
template <typename Visitor>
void visit_row(const dealii::TrilinosWrappers::SparseMatrix &matrix, GlobalIndex row,
               const Visitor &visit) {
#ifdef DUALFLUX_WITHOUT_EPETRA
  const auto &rows = matrix.trilinos_matrix();
  using Rows = std::decay_t<decltype(rows)>;
  typename Rows::local_inds_host_view_type columns;
  typename Rows::values_host_view_type values;
  rows.getLocalRowView(rows.getRowMap()->getLocalElement(row), columns, values);
  for (std::size_t i = 0; i < columns.extent(0); ++i)
    visit(rows.getColMap()->getGlobalElement(columns[i]), values[i]);
#else
  const Epetra_CrsMatrix &rows = matrix.trilinos_matrix();
  int n = 0;
  double *values = nullptr;
  int *columns = nullptr;
  const int local_row = rows.LRID(static_cast<dealii::TrilinosWrappers::types::int_type>(row));
  if (rows.ExtractMyRowView(local_row, n, values, columns) != 0)
    refuse("Row ", row,
           " of the block matrix cannot be read. Give the matrix the pattern from "
           "make_sparsity_pattern(), and call compress() after assembling it.");
  for (int i = 0; i < n; ++i)
    visit(rows.GCID64(columns[i]), values[i]);
#endif
}

template <int dim>
const Partitioner &layout_of(const DualData<dim> &data, unsigned int block) {
  return block == 0 ? *data.dofs : *data.volumes;
}

} // namespace

template <int dim>
template <typename BlockMatrix>
AssembledSystem<dim>::AssembledSystem(const DualData<dim> &data, Components components,
                                      const BlockMatrix &matrix)
    : data(data), components(std::move(components)) {
  check_matrix_layout(data, matrix);
  data.communicator.together([&] {
    for (unsigned int i = 0; i < 2; ++i)
      for (unsigned int j = 0; j < 2; ++j)
        for (unsigned int row = 0; row < layout_of(data, i).locally_owned_size(); ++row) {
          Block &block = blocks[i][j];
          const GlobalIndex global = layout_of(data, i).local_to_global(row);
          if (is_kept(i, row))
            visit_row(matrix.block(i, j), global, [&](GlobalIndex column, double value) {
              if (!std::isfinite(value))
                refuse("Row ", global, " of block (", i, ", ", j,
                       ") has an entry that is not a finite number. Check its assembly.");
              block.columns.items.push_back(column);
              block.values.push_back(value);
            });
          block.columns.close_list();
        }
  });
  localize_columns();
  find_null_multipliers();
}

template <int dim>
bool AssembledSystem<dim>::is_kept(unsigned int block, unsigned int owned) const {
  return block == 0 ? data.dof_kinds[owned] == DofKind::free
                    : data.volume_kinds[owned] == VolumeKind::constrained;
}

template <int dim>
void AssembledSystem<dim>::localize_columns() {
  for (unsigned int j = 0; j < 2; ++j) {
    std::vector<GlobalIndex> ghosts;
    for (const auto &row_of_blocks : blocks)
      for (const GlobalIndex column : row_of_blocks[j].columns.items)
        if (!layout_of(data, j).in_local_range(column))
          ghosts.push_back(column);
    operands[j].reinit(make_partitioner(layout_of(data, j).locally_owned_range(), std::move(ghosts),
                                        data.communicator));
    for (auto &row_of_blocks : blocks)
      for (GlobalIndex &column : row_of_blocks[j].columns.items)
        column = operands[j].get_partitioner()->global_to_local(column);
  }
}

/// Constant λ stays a null vector only where the rows of block (1,1) add up to zero.
template <int dim>
void AssembledSystem<dim>::find_null_multipliers() {
  const Block &block = blocks[1][1];
  std::vector<double> is_anchored(components.size(), 0.);
  part_sums.assign(components.size(), 0.);
  for (unsigned int v = 0; v < block.columns.size(); ++v) {
    double sum = 0;
    double magnitude = 0;
    for (std::size_t k = block.columns.starts[v]; k < block.columns.starts[v + 1]; ++k) {
      sum += block.values[k];
      magnitude += std::abs(block.values[k]);
    }
    if (std::abs(sum) > 100 * epsilon * magnitude)
      is_anchored[components.of_volume[v]] = 1;
    has_block = has_block || magnitude > 0;
    row_sums.push_back(sum);
    part_sums[components.of_volume[v]] += sum;
  }
  has_block = data.communicator.any(has_block);
  data.communicator.reduce(part_sums, MPI_SUM);
  data.communicator.reduce(is_anchored, MPI_MAX);
  for (std::size_t part = 0; part < components.size(); ++part)
    if (is_anchored[part] == 0 ||
        !std::exchange(components.parts[part].is_fully_constrained, false))
      part_sums[part] = 0;
}

/// The rows of B add up to zero in such a part, so a constant λ is the sum of the load over that of
/// the block.
template <int dim>
DistributedVector
AssembledSystem<dim>::take_multiplier_levels(DistributedVector &volume_load) const {
  if (std::all_of(part_sums.begin(), part_sums.end(), [](double sum) { return sum == 0; }))
    return {};
  std::vector<double> loads(components.size(), 0.);
  for (unsigned int v = 0; v < row_sums.size(); ++v)
    loads[components.of_volume[v]] += volume_load.local_element(v);
  data.communicator.reduce(loads, MPI_SUM);
  DistributedVector constants(data.volumes);
  for (unsigned int v = 0; v < row_sums.size(); ++v)
    if (const unsigned int part = components.of_volume[v]; part_sums[part] != 0) {
      constants.local_element(v) = loads[part] / part_sums[part];
      volume_load.local_element(v) -= constants.local_element(v) * row_sums[v];
    }
  return constants;
}

template <int dim>
void AssembledSystem<dim>::set_load(const SystemVector &right_hand_side) {
  load = right_hand_side;
  bool is_finite = true;
  for (unsigned int b = 0; b < 2; ++b)
    for (unsigned int i = 0; i < load.block(b).locally_owned_size(); ++i) {
      double &entry = load.block(b).local_element(i);
      entry = is_kept(b, i) ? entry : 0.;
      is_finite = is_finite && std::isfinite(entry);
    }
  if (data.communicator.any(!is_finite))
    refuse("The right-hand side has an entry that is not a finite number. Check its assembly.");
  check_load_against_model(data, load);
  // The user's quadrature for f may be coarse, while g comes balanced from the assembler.
  load_correction = null_space().make_dof_load_consistent(load.block(0));
  const double g_excess = null_space().make_volume_load_consistent(load.block(1));
  if (load_correction > 0.1 || g_excess > 1e-9)
    refuse("The right-hand side does not add up to zero in a closed domain, so there is no "
           "solution. Balance the sources, or give a boundary pressure.");
}

/// The constant c with the least residual, c = f·A1 / |A1|². It comes from the right-hand side,
/// since that need not belong to the values in the constraints.
template <int dim>
std::vector<double> AssembledSystem<dim>::levels() const {
  DistributedVector ones(data.dofs);
  ones = 1;
  const DistributedVector sums = product(0, ones);
  const std::size_t n = components.size();
  std::vector<double> largest(n, 0.);
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    largest[components.of_dof[i]] =
        std::max(largest[components.of_dof[i]], std::abs(sums.local_element(i)));
  data.communicator.reduce(largest, MPI_MAX);

  std::vector<double> products(2 * n, 0.);
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (const unsigned int part = components.of_dof[i];
        !components[part].is_closed && largest[part] > 0) {
      const double weight = sums.local_element(i) / largest[part];
      products[part] += weight * load.block(0).local_element(i);
      products[n + part] += weight * sums.local_element(i);
    }
  data.communicator.reduce(products, MPI_SUM);
  for (std::size_t part = 0; part < n; ++part)
    products[part] = products[n + part] > 0 ? products[part] / products[n + part] : 0.;
  products.resize(n);
  return products;
}

template <int dim>
std::vector<MatrixEntry> AssembledSystem<dim>::entries() const {
  const std::array<std::uint64_t, 2> offsets = {0, data.dofs->size()};
  std::vector<MatrixEntry> all;
  for (unsigned int i = 0; i < 2; ++i)
    for (unsigned int j = 0; j < 2; ++j) {
      const Block &block = blocks[i][j];
      const Partitioner &columns = *operands[j].get_partitioner();
      for (unsigned int row = 0; row < block.columns.size(); ++row)
        for (std::size_t k = block.columns.starts[row]; k < block.columns.starts[row + 1]; ++k)
          all.push_back({offsets[i] + layout_of(data, i).local_to_global(row),
                         offsets[j] + columns.local_to_global(block.columns.items[k]),
                         block.values[k]});
    }
  return all;
}

template <int dim>
void AssembledSystem<dim>::set_operand(unsigned int block, const DistributedVector &values) const {
  for (unsigned int i = 0; i < values.locally_owned_size(); ++i)
    operands[block].local_element(i) = is_kept(block, i) ? values.local_element(i) : 0.;
  operands[block].update_ghost_values();
}

template <int dim>
void AssembledSystem<dim>::add_product(unsigned int row_block, unsigned int column_block,
                                       DistributedVector &result) const {
  const Block &block = blocks[row_block][column_block];
  const double *x = operands[column_block].begin();
  for (unsigned int row = 0; row < block.columns.size(); ++row) {
    double sum = 0;
    for (std::size_t k = block.columns.starts[row]; k < block.columns.starts[row + 1]; ++k)
      sum += block.values[k] * x[block.columns.items[k]];
    result.local_element(row) += sum;
  }
}

template <int dim>
DistributedVector AssembledSystem<dim>::product(unsigned int row_block,
                                                const DistributedVector &pressure) const {
  DistributedVector result(row_block == 0 ? data.dofs : data.volumes);
  set_operand(0, pressure);
  add_product(row_block, 0, result);
  return result;
}

template <int dim>
DistributedVector AssembledSystem<dim>::row_sizes(unsigned int row_block) const {
  DistributedVector sizes(row_block == 0 ? data.dofs : data.volumes);
  const Block &block = blocks[row_block][0];
  for (unsigned int row = 0; row < block.columns.size(); ++row)
    for (std::size_t k = block.columns.starts[row]; k < block.columns.starts[row + 1]; ++k)
      sizes.local_element(row) += std::abs(block.values[k]);
  return sizes;
}

template <int dim>
void AssembledSystem<dim>::vmult(SystemVector &result, const SystemVector &x) const {
  result = 0;
  for (unsigned int j = 0; j < 2; ++j) {
    set_operand(j, x.block(j));
    for (unsigned int i = 0; i < 2; ++i)
      add_product(i, j, result.block(i));
  }
}

template <int dim>
void AssembledSystem<dim>::stiffness(DistributedVector &result,
                                     const DistributedVector &pressure) const {
  result = 0;
  set_operand(0, pressure);
  add_product(0, 0, result);
}

template <int dim>
void AssembledSystem<dim>::outflows(DistributedVector &result,
                                    const DistributedVector &pressure) const {
  result = 0;
  set_operand(0, pressure);
  add_product(1, 0, result);
}

template <int dim>
void AssembledSystem<dim>::forces(DistributedVector &result,
                                  const DistributedVector &multiplier) const {
  result = 0;
  set_operand(1, multiplier);
  add_product(0, 1, result);
}

template <int dim>
void AssembledSystem<dim>::residual(SystemVector &result, const SystemVector &x) const {
  vmult(result, x);
  result.sadd(-1., 1., load);
}

template <int dim>
double AssembledSystem<dim>::measure_balance(const SystemVector &x, DistributedVector &deficit) {
  // A matrix has no faces to sum a throughput on. The largest Σ_j |B_kj p_j| stands in, scaled so
  // that the driver's target becomes the rounding of that sum.
  SystemVector left(x);
  residual(left, x);
  const Block &block = blocks[1][0];
  double largest = 0;
  for (unsigned int v = 0; v < block.columns.size(); ++v) {
    double sum = 0;
    for (std::size_t k = block.columns.starts[v]; k < block.columns.starts[v + 1]; ++k)
      sum += std::abs(block.values[k] * operands[0].local_element(block.columns.items[k]));
    largest = std::max(largest, sum);
  }
  flux_scale = 0.01 * data.communicator.max(largest);
  deficit = left.block(1);
  left = 0;
  return correct_balance(left, deficit);
}

template <int dim>
double AssembledSystem<dim>::correct_balance(const SystemVector &correction,
                                             DistributedVector &deficit) {
  DistributedVector change = product(1, correction.block(0));
  set_operand(1, correction.block(1));
  add_product(1, 1, change);
  deficit -= change;
  // No pressure changes the sum over a closed part, which the multiplier has settled.
  NullSpace<dim>{data, data.components}.make_volume_load_consistent(deficit);
  return relative_to_flow(deficit.linfty_norm());
}

template class AssembledSystem<2>;
template class AssembledSystem<3>;
template AssembledSystem<2>::AssembledSystem(const DualData<2> &, Components, const SerialMatrix &);
template AssembledSystem<3>::AssembledSystem(const DualData<3> &, Components, const SerialMatrix &);
template AssembledSystem<2>::AssembledSystem(const DualData<2> &, Components,
                                             const TrilinosMatrix &);
template AssembledSystem<3>::AssembledSystem(const DualData<3> &, Components,
                                             const TrilinosMatrix &);

} // namespace dualflux::internal
