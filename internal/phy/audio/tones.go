package audio

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// Tone writes one in the middle of the band, as high as a burst's peaks, with edges that do not
// click.
func (w Waveform) Tone(out radio.Writer, length time.Duration) error { return w.key(out, length, Peak) }

// Silence writes some.
func (w Waveform) Silence(out radio.Writer, length time.Duration) error { return w.key(out, length, 0) }

func (w Waveform) key(out radio.Writer, length time.Duration, level float64) error {
	const edge, frequency = 0.005, (Low + High) / 2 // s, Hz
	rate := float64(w.Rate)
	total, piece := int(length.Seconds()*rate), make([]complex64, int(rate/10))
	for done := 0; done < total; done += len(piece) {
		piece = piece[:min(len(piece), total-done)]
		for i := range piece {
			t := float64(done+i) / rate
			rise := math.Sin(math.Pi / 2 * min(t/edge, (length.Seconds()-t)/edge, 1))
			piece[i] = complex(float32(level*rise*rise*math.Sin(2*math.Pi*frequency*t)), 0)
		}
		if err := out.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// morse is the international code of ITU-R M.1677.
var morse = map[rune]string{
	'A': ".-", 'B': "-...", 'C': "-.-.", 'D': "-..", 'E': ".", 'F': "..-.", 'G': "--.", 'H': "....", 'I': "..", 'J': ".---",
	'K': "-.-", 'L': ".-..", 'M': "--", 'N': "-.", 'O': "---", 'P': ".--.", 'Q': "--.-", 'R': ".-.", 'S': "...", 'T': "-",
	'U': "..-", 'V': "...-", 'W': ".--", 'X': "-..-", 'Y': "-.--", 'Z': "--..",
	'0': "-----", '1': ".----", '2': "..---", '3': "...--", '4': "....-", '5': ".....", '6': "-....", '7': "--...", '8': "---..", '9': "----.",
	'/': "-..-.", '-': "-....-", '.': ".-.-.-", ',': "--..--", '?': "..--..", '=': "-...-", '+': ".-.-.", '@': ".--.-.", ' ': "",
}

// CheckMorse reports a character that the code lacks.
func CheckMorse(text string) error {
	for _, c := range strings.ToUpper(text) {
		if _, ok := morse[c]; !ok {
			return fmt.Errorf("there is no %q in Morse code", c)
		}
	}
	return nil
}

// Morse writes a text at 20 words a minute, after the space between two words.
func (w Waveform) Morse(out radio.Writer, text string) error {
	const dot = 60 * time.Millisecond
	gap := 7 * dot
	for _, c := range strings.ToUpper(text) {
		for _, element := range morse[c] {
			length := dot
			if element == '-' {
				length = 3 * dot
			}
			if err := cmp.Or(w.Silence(out, gap), w.Tone(out, length)); err != nil {
				return err
			}
			gap = dot
		}
		if gap = 3 * dot; c == ' ' {
			gap = 7 * dot
		}
	}
	return nil
}
