// The eigen-projection of one symmetric matrix per lane. With H = E / 2 it is H + sqrt(I + H^2). Near the solution H is
// small, so a polynomial in H^2 gives the root from a few products; Jacobi rotations take the rest.

// A square matrix per lane, padded with zeros to whole strips of four rows. Within a strip the four entries of a
// column are adjacent, so a product reads both of its factors in order.
struct Square {
  static constexpr int kStrip = 4;
  double* data;
  Index size;

  HWY_INLINE Index strips() const { return blocks_of(size, kStrip); }
  HWY_INLINE Index padded() const { return strips() * kStrip; }
  HWY_INLINE Index doubles() const { return padded() * padded() * kLanes; }
  HWY_INLINE double* at(Index i, Index j) const {
    return data + (((i >> 2) * padded() + j) * kStrip + (i & 3)) * kLanes;
  }
  HWY_INLINE Lane operator()(Index i, Index j) const { return load(at(i, j)); }
  HWY_INLINE void set(Index i, Index j, Lane value) const { store(at(i, j), value); }
  HWY_INLINE void set_both(Index i, Index j, Lane value) const {
    set(i, j, value);
    set(j, i, value);
  }
};

// Calls finish(i, j, entry) for the blocks of a * b' on and below the diagonal. All the matrices here are symmetric and
// commute, so that is the whole product.
template <class Finish>
HWY_INLINE void for_each_product_entry(const Square a, const Square b, Finish finish) {
  constexpr int kStrip = Square::kStrip, kColumns = kLanes == 8 ? 4 : 2;
  for (Index i = 0; i < a.size; i += kStrip) {
    for (Index j = 0; j < i + kStrip; j += kColumns) {
      Lane sum[kStrip][kColumns] = {};
      const double *left = a.at(i, 0), *right = b.at(j, 0);
      for (Index k = 0; k < a.size; ++k, left += kStrip * kLanes, right += kStrip * kLanes) {
        LARIAT_UNROLL
        for (int r = 0; r < kStrip; ++r) {
          LARIAT_UNROLL
          for (int c = 0; c < kColumns; ++c) sum[r][c] += load(left + r * kLanes) * load(right + c * kLanes);
        }
      }
      LARIAT_UNROLL
      for (int r = 0; r < kStrip; ++r) {
        LARIAT_UNROLL
        for (int c = 0; c < kColumns; ++c) {
          if (j + c <= i + r) finish(i + r, j + c, sum[r][c]);
        }
      }
    }
  }
}

// out = a^2. Returns its squared Frobenius norm.
HWY_NOINLINE Lane square(const Square out, const Square a) {
  Lane norm = 0.0;
  for_each_product_entry(a, a, [&](Index i, Index j, Lane entry) HWY_ATTR {
    out.set_both(i, j, entry);
    norm += (i == j ? 1.0 : 2.0) * entry * entry;
  });
  return norm;
}

// out = sum * y2 + terms[1] * y + terms[0] * I: one step of Horner's rule in y^2.
HWY_NOINLINE void horner_step(const Square out, const Square sum, const Square y2, const Square y,
                              const double* terms) {
  const double constant = terms[0], linear = terms[1];
  for_each_product_entry(sum, y2, [&](Index i, Index j, Lane entry) HWY_ATTR {
    out.set_both(i, j, entry + linear * y(i, j) + (i == j ? constant : 0.0));
  });
}

HWY_INLINE void unpack_half(const Square half, const Column& matrix) {
  for (Index i = 0; i < half.size; ++i) {
    for (Index j = 0; j <= i; ++j) half.set_both(i, j, matrix[packed(i, j)] * (i == j ? 0.5 : 0.5 / kRootTwo));
  }
  for (Index i = half.size; i < half.padded(); ++i) {
    for (Index j = 0; j <= i; ++j) half.set_both(i, j, 0.0);
  }
}

// matrix = matrix / 2 + root.
HWY_INLINE void add_root(const Column& matrix, const Square root) {
  for (Index i = 0; i < root.size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      matrix.set(packed(i, j), 0.5 * matrix[packed(i, j)] + root(i, j) * (i == j ? 1.0 : kRootTwo));
    }
  }
}

// Zeroes entry (p, q) of `a` by a rotation, which `vectors` accumulates.
HWY_INLINE void rotate(const Square a, const Square vectors, Index p, Index q) {
  const Lane off = a(p, q), half_gap = 0.5 * (a(q, q) - a(p, p));
  const Lane tangent = off / (half_gap + copy_sign(sqrt(half_gap * half_gap + off * off) + 1e-150, half_gap));
  const Lane cosine = 1.0 / sqrt(1.0 + tangent * tangent), sine = tangent * cosine;
  const Lane top = a(p, p) - tangent * off, bottom = a(q, q) + tangent * off;
  for (Index k = 0; k < a.size; ++k) {
    const Lane first = a(p, k), second = a(q, k), u = vectors(k, p), v = vectors(k, q);
    if (k != p && k != q) {
      a.set_both(p, k, cosine * first - sine * second);
      a.set_both(q, k, sine * first + cosine * second);
    }
    vectors.set(k, p, cosine * u - sine * v);
    vectors.set(k, q, sine * u + cosine * v);
  }
  a.set(p, p, top);
  a.set(q, q, bottom);
  a.set_both(p, q, 0.0);
}

// root = sqrt(I + a^2), destroying `a`.
HWY_NOINLINE void root_by_rotations(const Square root, const Square a, const Square vectors) {
  for (Index i = 0; i < a.padded(); ++i) {
    for (Index j = 0; j <= i; ++j) vectors.set_both(i, j, i == j ? 1.0 : 0.0);
  }
  for (int sweep = 0; sweep < 40; ++sweep) {
    Lane off = 0.0;
    for (Index p = 0; p < a.size; ++p) {
      for (Index q = 0; q < p; ++q) off += a(p, q) * a(p, q);
    }
    if (!any(off > 0.1 * kProjectionError * kProjectionError)) break;
    for (Index p = 0; p < a.size; ++p) {
      for (Index q = p + 1; q < a.size; ++q) rotate(a, vectors, p, q);
    }
  }
  for (Index k = 0; k < a.size; ++k) {
    const Lane fourth_root = sqrt(sqrt(1.0 + a(k, k) * a(k, k)));
    for (Index i = 0; i < a.size; ++i) vectors.set(i, k, vectors(i, k) * fourth_root);
  }
  square(root, vectors);
}

// Returns whichever of `sum` and `spare` holds the polynomial's value at y.
HWY_INLINE Square evaluate(const RootPolynomial& polynomial, const Square y, const Square y2, Square sum,
                           Square spare) {
  const double* top = &polynomial.coefficients[polynomial.degree - 1];
  for (Index i = 0; i < y.doubles(); i += kLanes) store(sum.data + i, top[1] * load(y.data + i));
  for (Index i = 0; i < y.size; ++i) sum.set(i, i, sum(i, i) + top[0]);
  for (int degree = polynomial.degree - 3; degree >= 0; degree -= 2) {
    horner_step(spare, sum, y2, y, &polynomial.coefficients[degree]);
    std::swap(sum.data, spare.data);
  }
  return sum;
}

void project(Panel matrices, Index size, Index width, double* scratch) {
  const Square half{scratch, size}, y{half.data + half.doubles(), size};
  const Square y2{y.data + half.doubles(), size}, spare{y2.data + half.doubles(), size};
  for (Index item = 0; item < width; item += kLanes) {
    const Column matrix(matrices, item);
    unpack_half(half, matrix);
    square(y, half);
    // No eigenvalue of y exceeds the square root of the Frobenius norm of y^2.
    const double reach = std::sqrt(std::sqrt(largest(square(y2, y))));
    const RootPolynomial* polynomial = root_polynomial(reach);
    if (polynomial == nullptr) root_by_rotations(spare, half, y);
    add_root(matrix, polynomial != nullptr ? evaluate(*polynomial, y, y2, half, spare) : spare);
  }
}
