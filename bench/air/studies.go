package main

import (
	"cmp"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sirencast/sirencast/internal/media/synthetic"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

var native = modem.NativeRate(1e6)

// repeats prints the mean and the least PSNR of one burst at 0 dB, and of sixteen at −12.
func repeats(pictures []*image.RGBA) {
	var one, many []float64
	for i, m := range pictures {
		s, n := send("layered", m, link.DefaultOptionsFor("layered")), cmp.Or(*runs, 2)
		one = append(one, each(n, func(run int) float64 { return s.psnr(through("hackrf", native, 0, i*n+run)) })...)
		many = append(many, each(n, func(run int) float64 {
			path := through("hackrf", native, -12, i*n+run)
			path.Repeats = 16
			return s.psnr(path)
		})...)
	}
	row("One burst at 0 dB", stat.Mean(one, nil), slices.Min(one))
	row("Sixteen at −12 dB", stat.Mean(many, nil), slices.Min(many))
}

// fading prints the mean PSNR, and that of the worst tenth of the runs, at each mean SNR.
// Every run has a channel of its own, which is the same for both schemes.
func fading(pictures []*image.RGBA) {
	n := cmp.Or(*runs, 2)
	for _, scheme := range []string{"layered", "digital"} {
		var all []sent
		for _, m := range pictures {
			all = append(all, send(scheme, m, link.DefaultOptionsFor(scheme)))
		}
		for _, profile := range []string{"multipath", "fading"} {
			fmt.Printf("| `%s` | `%s` |", profile, scheme)
			for _, snr := range []float64{0, 5, 10, 15, 20} {
				psnrs := each(n*len(all), func(run int) float64 { return all[run/n].psnr(through(profile, native, snr, run)) })
				slices.Sort(psnrs)
				fmt.Printf(" %.1f / %.1f |", stat.Mean(psnrs, nil), stat.Mean(psnrs[:(len(psnrs)+9)/10], nil))
			}
			fmt.Println()
		}
	}
}

// drawings prints the PSNR of screenshots and drawings in white noise. With no pictures it
// draws them, from a seed that training does not use.
func drawings(pictures []*image.RGBA) {
	sets := map[string][]*image.RGBA{"Given": pictures}
	if len(pictures) == 0 {
		size, draw := image.Pt(768, 512), rand.New(rand.NewPCG(2026, 1219))
		for range cmp.Or(*runs, 3) {
			sets["Screenshots"] = append(sets["Screenshots"], synthetic.Screenshot(size, draw))
			sets["Drawings"] = append(sets["Drawings"], synthetic.Drawing(size, draw))
		}
	}
	older := link.DefaultOptions()
	older.Version = 1
	for _, name := range []string{"Given", "Screenshots", "Drawings"} {
		for _, arm := range []struct {
			name, scheme string
			opts         link.Options
		}{
			{"`layered`", "layered", link.DefaultOptionsFor("layered")}, {"`layered --min-snr 1`", "layered", link.DefaultOptions()},
			{"`layered --air-version 1`", "layered", older}, {"`softcast`", "softcast", link.DefaultOptions()},
		} {
			snrs := []float64{-6, 1, 10, 20}
			means := make([]float64, len(snrs))
			for i, m := range sets[name] {
				s := send(arm.scheme, m, arm.opts)
				for k, psnr := range each(len(snrs), func(k int) float64 { return s.psnr(through("awgn", native, snrs[k], i)) }) {
					means[k] += psnr / float64(len(sets[name]))
				}
			}
			if len(sets[name]) > 0 {
				row(name+" | "+arm.name, means...)
			}
		}
	}
}
