//go:build !amd64 && !arm64

package nn

func multiplyVector(Matrix, factor, Matrix, bool) int { return 0 }
func addVector(_, _ []float32) int                    { return 0 }
