package textenc

import (
	"fmt"
	"math"
	"strings"
)

// Nearest returns the choice that word most resembles, whatever its letter case
// and whether it has - or _. It returns "" only when there are no choices.
func Nearest(word string, choices []string) string {
	typed := fold(word)
	best, least := "", math.Inf(1)
	for _, choice := range choices {
		right := fold(choice)
		cost := float64(editDistance([]rune(typed), []rune(right))) / float64(max(1, len(typed), len(right)))
		// "frequency" means "freq", however many edits away it is.
		if min(len(typed), len(right)) >= 3 && (strings.Contains(typed, right) || strings.Contains(right, typed)) {
			cost /= 2
		}
		if cost < least {
			best, least = choice, cost
		}
	}
	return best
}

// IsSlip reports whether word is at most one slip of the fingers from right.
func IsSlip(word, right string) bool {
	return editDistance([]rune(fold(word)), []rune(fold(right))) <= 1
}

// Choose returns the choice that word is, in any letter case, or an error that
// names the nearest and lists them all.
func Choose(word string, choices []string) (string, error) {
	nearest := Nearest(word, choices)
	if fold(word) != fold(nearest) {
		return "", fmt.Errorf("unknown name; the nearest is %s (use %s)", nearest, Either(choices))
	}
	return nearest, nil
}

// Either joins choices as "a, b or c".
func Either(choices []string) string {
	last := len(choices) - 1
	if last < 1 {
		return strings.Join(choices, "")
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}

func fold(word string) string {
	const longest = 64 // bounds the work on a hostile word
	return strings.ReplaceAll(strings.ToLower(word[:min(len(word), longest)]), "_", "-")
}

// editDistance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func editDistance(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			replace := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			d[i][j] = min(replace, d[i-1][j]+1, d[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
