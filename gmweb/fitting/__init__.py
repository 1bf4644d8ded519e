"""Models learned from the flatfile. A new kind is a file with a `KIND`, and a line in this registry."""

from gmweb.fitting import bindi, correction, multivariate, physical, polynomial, regional, stochastic

RECALIBRATIONS = {kind.name: kind for kind in (*bindi.KINDS, correction.KIND)}
OWN_FORMS = {
    kind.name: kind for kind in (polynomial.KIND, physical.KIND, stochastic.KIND, multivariate.KIND, regional.KIND)
}
KINDS = RECALIBRATIONS | OWN_FORMS
