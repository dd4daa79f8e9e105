/* deSolve's solvers print through R, which is not running. Loaded globally before them, this
 * library takes those calls. A solver's status still tells of its failure. */

void xerrwd_(void) {}
void rprintf_(void) {}
void rprintfd1_(void) {}
void rprintfd2_(void) {}
void rprintfdi_(void) {}
void rprintfdid_(void) {}
void rprintfi1_(void) {}
void rprintfi2_(void) {}
void rprintfi3_(void) {}
void rprintfid_(void) {}
