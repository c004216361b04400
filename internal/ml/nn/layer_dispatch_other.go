//go:build !amd64 && !arm64

package nn

func (*gather) runVector() bool                                  { return false }
func rectifyVector(_, _, _ []float32, _ float32) int             { return 0 }
func squashVector(_, _ []float32, _, _ float32) int              { return 0 }
func scaleByQuadraticVector(_, _, _ []float32, _ [3]float32) int { return 0 }
func combineVector(_, _, _, _, _, _ []float32) int               { return 0 }
func addMomentsVector(_, _, _, _, _, _ []float32) int            { return 0 }
func adamMoveVector(_, _, _, _ []float32, _ adamFactors) int     { return 0 }
func (transform) applyVector(_, _ strided, _, _ int) bool        { return false }
