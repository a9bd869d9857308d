// Package spelling finds the name that a user has mistyped.
package spelling

import "strings"

// Nearest returns the candidate that a misspelt word most likely means, if any.
func Nearest(word string, candidates []string) (string, bool) {
	return Within(min(3, max(1, len(word)/3)), word, candidates)
}

// Within returns the nearest of the candidates that are at most so many typing mistakes away. Letter case is no mistake.
func Within(mistakes int, word string, candidates []string) (string, bool) {
	best, bestDistance := "", mistakes+1
	for _, candidate := range candidates {
		if max(len(word)-len(candidate), len(candidate)-len(word)) > mistakes {
			continue
		}
		if d := distance(strings.ToLower(word), strings.ToLower(candidate)); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best, best != ""
}

// distance counts the insertions, deletions, changes and swaps that make a into b.
func distance(a, b string) int {
	table := make([][]int, len(a)+1)
	for i := range table {
		table[i] = make([]int, len(b)+1)
		for j := range table[i] {
			switch {
			case i == 0 || j == 0:
				table[i][j] = i + j
			case a[i-1] == b[j-1]:
				table[i][j] = table[i-1][j-1]
			default:
				table[i][j] = 1 + min(table[i-1][j], table[i][j-1], table[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					table[i][j] = min(table[i][j], 1+table[i-2][j-2])
				}
			}
		}
	}
	return table[len(a)][len(b)]
}
