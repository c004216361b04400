package colour

import (
	"image/color"
	"math/rand/v2"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestConversionsAgreeWithTheirMatricesAndComeBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rgb := [3]float32{float32(rng.IntN(256)), float32(rng.IntN(256)), float32(rng.IntN(256))}
		var ycc, opponent, fromYCC, fromOpponent [3]float32
		ycc[0], ycc[1], ycc[2] = ToYCbCr(rgb[0], rgb[1], rgb[2])
		opponent[0], opponent[1], opponent[2] = ToOpponent(rgb[0], rgb[1], rgb[2], 0)
		fromYCC[0], fromYCC[1], fromYCC[2] = FromYCbCr(ycc[0], ycc[1], ycc[2])
		fromOpponent[0], fromOpponent[1], fromOpponent[2] = FromOpponent(opponent[0], opponent[1], opponent[2], 0)
		y, cb, cr := color.RGBToYCbCr(uint8(rgb[0]), uint8(rgb[1]), uint8(rgb[2]))
		for i, standard := range []float64{float64(y), float64(cb) - 128, float64(cr) - 128} {
			var byYCbCr, byOpponent float64
			for c, v := range rgb {
				byYCbCr, byOpponent = byYCbCr+float64(YCbCr[i][c]*v), byOpponent+Opponent[i][c]*float64(v)
			}
			testenv.Near(t, "YCbCr against image/color's", float64(ycc[i]), standard, 0.51)
			testenv.Near(t, "YCbCr against its matrix", float64(ycc[i]), byYCbCr, 1e-3)
			testenv.Near(t, "an opponent colour against its matrix", float64(opponent[i]), byOpponent, 1e-3)
			testenv.Near(t, "RGB from YCbCr", float64(fromYCC[i]), float64(rgb[i]), 1e-3)
			testenv.Near(t, "RGB from opponent colours", float64(fromOpponent[i]), float64(rgb[i]), 1e-3)
		}
	}
}
