// Operations that several methods use. An operation is a plain struct; `apply` in kernels/lanes does one row of it.
#pragma once

#include "panel.hpp"

namespace lariat::kernels {

/// The default: each item's rows run in order, so a row may read what earlier rows wrote.
struct Ordered {
  static constexpr bool kIndependentRows = false;
};

/// A GPU may give every row of every item a thread of its own.
struct Independent {
  static constexpr bool kIndependentRows = true;
};

enum class Law { uniform, normal, laplace, exponential };

/// Variates with unit variance, or uniform on (0, 1). Row r makes variables 2r and 2r + 1.
struct FillRandom : Independent {
  Panel out;
  Index variables;
  Law law;
  Stream stream;
  std::uint64_t first_item;
  Index first_row = 0;  ///< For making a long run of variables piece by piece
};

/// out = value.
struct Fill : Independent {
  Panel out;
  double value;
};

struct Copy : Independent {
  Panel out, in;
};

/// out = in * scale + shift, with one scale and one shift per row.
struct Rescale : Independent {
  Panel out, in;
  const double *scale, *shift;
};

/// out = in * the item's weight.
struct WeighItems : Independent {
  Panel out, in;
  const double* weights;
};

/// moves += change, and scores -= the item's weight * change.
struct MoveScores : Independent {
  Panel scores, moves, change;
  const double* weights;
};

/// Row packed(a, b) of `out` is the product of rows a and b of `in`. Row a makes those with b <= a.
struct PairProducts : Independent {
  Panel out, in;
};

/// total += factor * in^2, or factor * |in|, over the rows.
struct AddNorm : Ordered {
  Panel total, in;
  double factor;
  bool squared;
};

/// total += log det(base + diag(diagonal)), or minus infinity unless that is positive definite. One row.
struct AddLogDetSymmetric : Ordered {
  Panel total, diagonal;
  Shared base;
  Panel scratch;  ///< packed_size(size) rows
};

/// The same for a full matrix, stored by rows and overwritten. Minus infinity unless all pivots are positive. One row.
struct AddLogDetGeneral : Ordered {
  Panel total, matrix;
  Index size;
};

}  // namespace lariat::kernels
