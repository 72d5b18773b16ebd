#pragma once

#include "assembly/joint_terms.h"
#include "assembly/seam_weights.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

template <int dim>
struct CellAtSeam;
template <int dim>
class TraceBounds;

/// One term for each seam piece, from the symmetric weighted interior penalty method, with the
/// seam's own resistance R in series.
///
/// The normal n points from - to +. On each side k = n·Λn and ∂ₙp = n·Λ(∇p - ρg) / k. With
///
///     [p] = p⁻ - p⁺,    m = k⁻k⁺ / (k⁻ + k⁺),    {F} = m (∂ₙp⁻ + ∂ₙp⁺),
///     σ = m² (c⁻ / (k⁻h⁻) + c⁺ / (k⁺h⁺)),    c and h as in TraceBounds,
///
/// the flux through the seam, and its part of a(p, v), are
///
///     u·n = (σ[p] - {F}) / (1 + σR),
///     ∫ (σ[p][v] - {F(p)}[v] - {F(v)}[p] - R {F(p)}{F(v)}) / (1 + σR).
///
/// No matrix is stored: a piece between affine cells of uniform rock keeps one set of coefficients.
template <int dim>
class SeamTerms final : public JointTerms<dim, SeamPiece> {
public:
  /// With `between_ghosts`, the pieces beyond the halo can be evaluated too.
  SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model, TraceBounds<dim> &bounds,
            bool between_ghosts = false);

  /// For some of the pieces, which must outlive this. Their links have no faces.
  SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model, TraceBounds<dim> &bounds,
            const JointList<SeamPiece> &chosen);

  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

  /// A pressure at one point of a piece's rule.
  struct Sample {
    /// With the point's weight.
    double area;
    double jump;
    /// u·n
    double flux;
    /// σ
    double penalty;
  };
  std::vector<Sample> sample(unsigned int index, const CellScaling &scaling,
                             const DistributedVector &pressure) const;

private:
  struct Side {
    /// J⁻¹Λn / k, whose product with the reference gradient is ∂ₙp without gravity.
    Tensor<1, dim> conormal;
    /// 1 / k, and n·Λg / k.
    double resistivity;
    double rise;
  };
  struct Coefficients {
    std::array<Side, 2> sides;
    /// The real area over that in the first reference cell.
    double stretch;
  };
  struct Piece {
    std::array<double, 2> stiffnesses;
    /// By side, a bit for each reference derivative that enters.
    std::array<unsigned char, 2> directions;
  };
  struct Weights : SeamWeights {
    double area = 0;
  };

  SeamTerms(const DualData<dim> &data, const FlowModel<dim> &model, TraceBounds<dim> &bounds,
            const JointList<SeamPiece> &joints,
            const std::vector<typename DualData<dim>::PortionFaces> &faces, bool between_ghosts);

  inline static const std::vector<typename DualData<dim>::PortionFaces> no_faces = {};

  void add_piece(const SeamPiece &piece, const std::array<const CellAtSeam<dim> *, 2> &cells,
                 std::array<MappedPoints<dim>, 2> &mapped);
  const Coefficients &at(unsigned int index, unsigned int q) const {
    return coefficients[index][coefficients[index].size() > 1 ? q : 0];
  }
  Weights weights_at(unsigned int index, unsigned int q, const CellScaling &scaling) const;
  /// Fills #jumps with [p], and #slopes with ∂ₙp⁻ + ∂ₙp⁺.
  void evaluate(unsigned int index, const CellScaling &scaling, const double *pressure,
                Data with) const;
  /// Adds the test functions' [v] times #jumps, and their ∂ₙv⁻ + ∂ₙv⁺ times #slopes.
  void integrate(unsigned int index, double *forces) const;

  /// Whether its nodes match, and its slopes are those along their lines.
  bool is_plain(unsigned int index) const;
  /// apply() for the plain pieces, at a degree known to the compiler.
  template <unsigned int degree>
  void sweep_plain(const CellScaling &scaling, const Sweep &sweep) const;

  const FlowModel<dim> &model;
  std::vector<Piece> pieces;
  /// The owned pieces that are plain, and the others.
  std::vector<unsigned int> plain, others;
  /// For each piece, one or one for each point.
  Lists<Coefficients> coefficients;
  /// By shape, the reference area of each point.
  std::vector<std::vector<double>> reference_areas;
  mutable std::vector<double> jumps, slopes, work;
};

} // namespace dualflux::internal
