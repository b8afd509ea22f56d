"""Opens a result in ArviZ: python examples/open_result.py RESULT.h5"""

import sys

import arviz

result = arviz.from_netcdf(sys.argv[1])
print(arviz.summary(result))
if "log_likelihood" in result:
    print(arviz.loo(result))
