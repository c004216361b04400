package layered_test

import (
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/layered"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

func TestASmallBroadcastOfGrainStillImprovesWithSNR(t *testing.T) {
	sand := testenv.PNG(t, testenv.Data(t, "photos", "gb82", "sand-lossless.png"))
	opts := codec.DefaultOptions()
	opts.Symbols = 20_000
	sent, err := layered.Scheme{}.Encode(t.Context(), sand, opts)
	testenv.Check(t, err)
	psnr := func(snr float64) float64 {
		heard := ideal.Channel{SNR: snr, Seed: 1}.Pass(&sent.Payload)
		m, err := layered.Scheme{}.Decode(codec.Input{Received: heard, Size: sand.Rect.Size(), ModelID: sent.ModelID})
		testenv.Check(t, err)
		return quality.PSNR(sand, m)
	}
	if gain := psnr(20) - psnr(2); gain < 0.5 {
		t.Errorf("18 dB of SNR gain %.2f dB: %s", gain, sent.Summary)
	}
}
