// One lane's worth of items in a panel, indexed by row.
struct Column {
  double* data;
  Index stride;

  LARIAT_KERNEL Column(double* first, Index step) : data(first), stride(step) {}
  LARIAT_KERNEL Column(const Panel& panel, Index item) : data(panel.at(0, item)), stride(panel.stride) {}
  LARIAT_KERNEL Lane operator[](Index row) const { return load(data + row * stride); }
  LARIAT_KERNEL void set(Index row, Lane value) const { store(data + row * stride, value); }
  LARIAT_KERNEL void add(Index row, Lane value) const { set(row, (*this)[row] + value); }
  LARIAT_KERNEL Column from_row(Index row) const { return {data + row * stride, stride}; }
};

inline constexpr double kInfinity = HUGE_VAL;
inline constexpr double kNaN = NAN;
inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kRootTwo = 1.41421356237309504880;

LARIAT_KERNEL Lane clamp(Lane value, Lane low, Lane high) { return min(max(value, low), high); }

// log(1 + exp(x)) without overflow.
LARIAT_KERNEL Lane softplus(Lane x) { return max(x, 0.0) + log(1.0 + finite_exp(-min(abs(x), 40.0))); }
