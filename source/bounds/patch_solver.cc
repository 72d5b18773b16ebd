#include "bounds/patch_solver.h"

namespace dualflux::internal {

template <int dim>
PatchSolver<dim>::PatchSolver(const CubeFluxSpace<dim> &space)
    : space(space), trace_weights(space.n_traces),
      divergence_weights(space.divergence_rule.size()) {
  for (Eigen::Index i = 0; i < trace_weights.size(); ++i)
    trace_weights[i] = space.side_rule.weight(i % space.per_side);
  for (Eigen::Index i = 0; i < divergence_weights.size(); ++i)
    divergence_weights[i] = space.divergence_rule.weight(i);
}

template <int dim>
double PatchSolver<dim>::excess(const SubCellProblem<dim> &problem) const {
  return trace_weights.dot(problem.parameters.head(space.n_traces)) -
         divergence_weights.dot(problem.parameters.tail(divergence_weights.size()));
}

/// Also finds the pieces of the patch that faces connect, each known by its first sub-cell.
template <int dim>
void PatchSolver<dim>::number_faces(unsigned int n, std::vector<PatchSide> &sides) {
  side_unknowns.assign(std::size_t{2} * dim * n, -1);
  piece_of.resize(n);
  std::iota(piece_of.begin(), piece_of.end(), 0U);
  n_trace_unknowns = 0;
  for (unsigned int s = 0; s < side_unknowns.size(); ++s) {
    PatchSide &side = sides[s];
    if (side.kind == PatchSide::Kind::given)
      continue;
    unsigned int first = side.kind == PatchSide::Kind::open ? s : 0;
    while (first < s &&
           (sides[first].kind != PatchSide::Kind::shared || sides[first].face_key != side.face_key))
      ++first;
    if (side.sign == 0)
      side.sign = first == s ? 1 : -1;
    side_unknowns[s] = first < s
                           ? side_unknowns[first]
                           : std::exchange(n_trace_unknowns, n_trace_unknowns + space.per_side);
    const unsigned int a = piece_of[first / (2 * dim)];
    const unsigned int b = piece_of[s / (2 * dim)];
    if (a != b)
      std::replace(piece_of.begin(), piece_of.end(), +std::max(a, b), +std::min(a, b));
  }
}

template <int dim>
double PatchSolver<dim>::balance(std::vector<SubCellProblem<dim>> &problems, unsigned int n,
                                 const std::vector<PatchSide> &sides, double point_source) {
  constraint_rows.assign(n, -1);
  n_unknowns = n_trace_unknowns;
  double spread = 0;
  for (unsigned int piece = 0; piece < n; ++piece) {
    if (piece_of[piece] != piece)
      continue;
    bool is_open = false;
    double leftover = 0;
    unsigned int size = 0;
    for (unsigned int i = piece; i < n; ++i)
      if (piece_of[i] == piece) {
        ++size;
        leftover += excess(problems[i]);
        for (unsigned int s = 0; s < 2 * dim; ++s)
          is_open = is_open || sides[2 * dim * i + s].kind == PatchSide::Kind::open;
      }
    if (is_open)
      leftover = point_source * size / n;
    spread += std::abs(leftover);
    for (unsigned int i = piece; i < n; ++i)
      if (piece_of[i] == piece) {
        problems[i].parameters.tail(divergence_weights.size()).array() += leftover / size;
        // In a closed piece the balance of one sub-cell follows from the others.
        if (is_open || i != piece)
          constraint_rows[i] = n_unknowns++;
      }
  }
  return spread;
}

template <int dim>
void PatchSolver<dim>::add_sub_cell(const SubCellProblem<dim> &problem, unsigned int index,
                                    const PatchSide *sides) {
  const Eigen::Index t = space.per_side;
  const Eigen::Index n_points = divergence_weights.size();
  const SubCellEnergy<dim> &energy = *problem.energy;
  misfit = problem.velocity;
  misfit.noalias() -= space.values.rightCols(n_points) * problem.parameters.tail(n_points);
  linear_terms.col(index).noalias() = energy.from_misfit * misfit;
  gradient = linear_terms.col(index).head(space.n_traces);
  gradient.noalias() -= energy.traces * problem.parameters.head(space.n_traces);

  const Eigen::Index *unknowns = &side_unknowns[std::size_t{2} * dim * index];
  const Eigen::Index constraint = constraint_rows[index];
  if (constraint >= 0)
    load[constraint] = -excess(problem);
  for (unsigned int a = 0; a < 2 * dim; ++a) {
    if (unknowns[a] < 0)
      continue;
    const Eigen::MatrixXd *left = sides[a].restriction;
    const double factor = sides[a].sign * problem.scale;
    for (Eigen::Index i = 0; i < t; ++i) {
      load[unknowns[a] + i] +=
          factor * (left ? left->col(i).dot(gradient.segment(a * t, t)) : gradient[a * t + i]);
      if (constraint >= 0)
        matrix(unknowns[a] + i, constraint) = matrix(constraint, unknowns[a] + i) +=
            sides[a].sign * (left ? left->col(i).dot(trace_weights.head(t)) : trace_weights[i]);
    }
    for (unsigned int b = 0; b < 2 * dim; ++b) {
      if (unknowns[b] < 0)
        continue;
      auto target = matrix.block(unknowns[a], unknowns[b], t, t);
      const auto source = energy.traces.block(a * t, b * t, t, t);
      if (left == nullptr && sides[b].restriction == nullptr) {
        target += factor * sides[b].sign * source;
        continue;
      }
      Eigen::MatrixXd block = source;
      if (left != nullptr)
        block = left->transpose() * block;
      if (sides[b].restriction != nullptr)
        block = block * *sides[b].restriction;
      target += factor * sides[b].sign * block;
    }
  }
}

template <int dim>
void PatchSolver<dim>::solve_scaled() {
  scales.resize(n_unknowns);
  for (Eigen::Index i = 0; i < n_unknowns; ++i)
    scales[i] = i < n_trace_unknowns ? 1 / std::sqrt(matrix(i, i))
                                     : 1 / matrix.col(i)
                                               .head(n_trace_unknowns)
                                               .cwiseProduct(scales.head(n_trace_unknowns))
                                               .norm();
  for (Eigen::Index j = 0; j < n_unknowns; ++j)
    matrix.col(j).array() *= scales[j] * scales.array();
  // In uniform rock on a regular grid one volume is like the last.
  if (matrix.rows() != factorized_matrix.rows() ||
      (matrix - factorized_matrix).squaredNorm() > 1e-27) {
    factorized_matrix = matrix;
    lu.compute(matrix);
  }
  load.array() *= scales.array();
  solution = lu.solve(load);
  solution.array() *= scales.array();
}

template <int dim>
double PatchSolver<dim>::solve(std::vector<SubCellProblem<dim>> &problems, unsigned int n,
                               std::vector<PatchSide> &sides, double point_source) {
  number_faces(n, sides);
  const double spread = balance(problems, n, sides, point_source);
  matrix.setZero(n_unknowns, n_unknowns);
  load.setZero(n_unknowns);
  linear_terms.resize(space.n_traces + space.n_bubbles, n);
  for (unsigned int i = 0; i < n; ++i)
    add_sub_cell(problems[i], i, &sides[std::size_t{2} * dim * i]);
  if (n_unknowns > 0)
    solve_scaled();

  const Eigen::Index t = space.per_side;
  for (unsigned int i = 0; i < n; ++i) {
    Eigen::VectorXd &parameters = problems[i].parameters;
    for (unsigned int a = 0; a < 2 * dim; ++a)
      if (const Eigen::Index first = side_unknowns[2 * dim * i + a]; first >= 0) {
        const PatchSide &side = sides[2 * dim * i + a];
        if (side.restriction != nullptr)
          parameters.segment(a * t, t) =
              side.sign * (*side.restriction * solution.segment(first, t));
        else
          parameters.segment(a * t, t) = side.sign * solution.segment(first, t);
      }
    parameters.segment(space.n_traces, space.n_bubbles) = linear_terms.col(i).tail(space.n_bubbles);
    parameters.segment(space.n_traces, space.n_bubbles).noalias() +=
        problems[i].energy->bubbles_from_traces * parameters.head(space.n_traces);
  }
  return spread;
}

template <int dim>
const Eigen::VectorXd &PatchSolver<dim>::difference(const SubCellProblem<dim> &problem) {
  misfit = -problem.velocity;
  misfit.noalias() += space.values * problem.parameters;
  return misfit;
}

template class PatchSolver<2>;
template class PatchSolver<3>;

} // namespace dualflux::internal
