package station

import (
	"context"
	"fmt"

	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/link"
)

type comparison struct {
	fidelity
	WPSNR quality.Decibels `json:"wpsnr_db"`
}

func (c comparison) String() string {
	return fmt.Sprintf("PSNR %.2f dB, WPSNR %.2f dB, SSIM %.4f", c.PSNR, c.WPSNR, c.SSIM)
}

// Compare measures how far two pictures are apart.
func (st *Station) Compare(_ context.Context, paths []string) error {
	first, err := link.LoadPicture(paths[0])
	if err != nil {
		return err
	}
	second, err := link.LoadPicture(paths[1])
	if err != nil {
		return err
	}
	if p, q := first.Rect.Size(), second.Rect.Size(); p != q {
		return fmt.Errorf("%s is %d×%d and %s is %d×%d; only pictures of one size can be compared, and `loopback` measures a picture at the size at which it is sent", paths[0], p.X, p.Y, paths[1], q.X, q.Y)
	}
	return st.Console.Report(comparison{measure(first, second), quality.Decibels(quality.WPSNR(first, second))})
}
