package sirennet

import (
	"fmt"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func BenchmarkFit(b *testing.B) {
	photo := testenv.Photo(b)
	for _, c := range []Config{
		{Layers: 5, Width: 30, Batch: 4096},
		{Layers: 2, Width: 28, Batch: 1024},
		{Layers: 6, Width: 48, Batch: 1024},
	} {
		b.Run(fmt.Sprintf("%dx%d", c.Layers, c.Width), func(b *testing.B) {
			cputest.EachTier(b, func(b *testing.B) {
				c.Steps = b.N
				mustFit(b, photo, c)
				b.ReportMetric(float64(b.N*c.Batch)/b.Elapsed().Seconds()/1e6, "Mpixel/s")
			})
		})
	}
}

func BenchmarkRender(b *testing.B) {
	network := mustFit(b, testenv.Photo(b), Config{Layers: 5, Width: 30, Steps: 1})
	cputest.EachTier(b, func(b *testing.B) {
		for b.Loop() {
			network.Render()
		}
		b.ReportMetric(float64(b.N*network.size.X*network.size.Y)/b.Elapsed().Seconds()/1e6, "Mpixel/s")
	})
}
