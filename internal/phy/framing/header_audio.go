package framing

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/payload"
)

// The audio waveform's header is that of version 2 without the label's last bytes, which
// only video uses. The waveform spreads its code over the whole burst.
const (
	stillLabel = 9 // bytes
	labelAt    = 5
	audioBytes = v2Bytes - len(Header{}.Label) + stillLabel

	audioProtection payload.Protection = 28
)

// MaxAudioSymbols is what five minutes of the audio waveform carry.
const MaxAudioSymbols = 532_000

// AudioForm is the form of the audio waveform.
var AudioForm = Form{Version: 2, Audio: true}

func (h *Header) checkAudio() error {
	if slices.Max(h.Label[stillLabel:]) != 0 {
		return errors.New("the audio waveform carries still pictures only")
	}
	if n := h.Symbols(); n > MaxAudioSymbols {
		return fmt.Errorf("%d symbols are more than the audio waveform's limit of %d, which is 5 minutes", n, MaxAudioSymbols)
	}
	return nil
}

// AudioCodeSymbols returns the length of AudioCode.
func AudioCodeSymbols() int { return audioProtection.Symbols(audioBytes) }

// AudioCode returns the QPSK symbols that carry the header in the audio waveform.
func (h *Header) AudioCode() []complex64 {
	return fec.Encode(audioProtection, slices.Delete(h.bytesV2(), labelAt+stillLabel, labelAt+len(h.Label)))
}

// DecodeAudio undoes AudioCode.
func DecodeAudio(code Soft) (Header, error) {
	data, err := correct(audioProtection, audioBytes, code)
	if err != nil {
		return Header{}, err
	}
	return AudioForm.parseV2([v2Bytes]byte(slices.Insert(data, labelAt+stillLabel, make([]byte, v2Bytes-audioBytes)...)))
}
