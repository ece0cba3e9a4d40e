//! Matrices over a field.

use super::{Field, Symbol};

/// Zeros, and a 1 in one place.
pub fn unit_vector(length: usize, place: usize) -> Vec<Symbol> {
    (0..length).map(|i| (i == place).into()).collect()
}

/// Rows of equal length. The field is passed to each operation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    rows: Vec<Vec<Symbol>>,
    width: usize,
}

impl Matrix {
    pub fn from_rows(rows: impl IntoIterator<Item = Vec<Symbol>>) -> Matrix {
        let rows: Vec<Vec<Symbol>> = rows.into_iter().collect();
        let width = rows.first().map_or(0, Vec::len);
        debug_assert!(rows.iter().all(|row| row.len() == width));
        Matrix { rows, width }
    }

    pub fn from_fn(height: usize, width: usize, entry: impl Fn(usize, usize) -> Symbol) -> Matrix {
        Matrix { rows: (0..height).map(|i| (0..width).map(|j| entry(i, j)).collect()).collect(), width }
    }

    pub fn rows(&self) -> &[Vec<Symbol>] {
        &self.rows
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn transposed(&self) -> Matrix {
        Matrix::from_fn(self.width, self.height(), |i, j| self.rows[j][i])
    }

    /// The row vector `weights` times this matrix.
    pub fn combine_rows(&self, field: &Field, weights: &[Symbol]) -> Vec<Symbol> {
        let mut sum = vec![0; self.width];
        for (row, &weight) in self.rows.iter().zip(weights) {
            field.add_scaled(&mut sum, row, weight);
        }
        sum
    }

    /// This matrix times a column vector.
    pub fn apply(&self, field: &Field, column: &[Symbol]) -> Vec<Symbol> {
        self.rows.iter().map(|row| field.dot(row, column)).collect()
    }

    /// Gauss-Jordan elimination, trying `columns` in turn. Row i gets its 1 in the i-th column returned.
    pub fn eliminate(&mut self, field: &Field, columns: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut pivots = Vec::new();
        for column in columns {
            let done = pivots.len();
            let Some(found) = (done..self.height()).find(|&i| self.rows[i][column] != 0) else { continue };
            self.rows.swap(done, found);
            let mut pivot_row = std::mem::take(&mut self.rows[done]);
            let inverse = field.inverse(pivot_row[column]);
            pivot_row.iter_mut().for_each(|entry| *entry = field.mul(*entry, inverse));
            for row in self.rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = field.neg(row[column]);
                field.add_scaled(row, &pivot_row, factor);
            }
            self.rows[done] = pivot_row;
            pivots.push(column);
        }
        pivots
    }

    pub fn rank(&self, field: &Field) -> usize {
        self.clone().eliminate(field, 0..self.width).len()
    }

    /// The inverse of a square matrix, unless it is singular.
    pub fn inverse(&self, field: &Field) -> Option<Matrix> {
        let size = self.height();
        let entry = |i: usize, j: usize| if j < size { self.rows[i][j] } else { (j - size == i).into() };
        let mut both = Matrix::from_fn(size, 2 * size, entry);
        (both.eliminate(field, 0..size).len() == size)
            .then(|| Matrix::from_rows(both.rows.into_iter().map(|row| row[size..].to_vec())))
    }

    /// Some x with `self * x = target`, if there is one.
    pub fn solve(&self, field: &Field, target: &[Symbol]) -> Option<Vec<Symbol>> {
        let entry = |i: usize, j: usize| if j < self.width { self.rows[i][j] } else { target[i] };
        let mut both = Matrix::from_fn(self.height(), self.width + 1, entry);
        let pivots = both.eliminate(field, 0..=self.width);
        let mut solution = vec![0; self.width];
        for (row, &column) in both.rows.iter().zip(&pivots) {
            *solution.get_mut(column)? = row[self.width];
        }
        Some(solution)
    }

    /// A basis of the vectors orthogonal to every row. For [I | B] it is [-Bᵀ | I].
    pub fn null_space(&self, field: &Field) -> Matrix {
        let mut reduced = self.clone();
        let pivots = reduced.eliminate(field, 0..self.width);
        let basis_vector = |free: usize| {
            let mut vector = vec![0; self.width];
            vector[free] = 1;
            for (row, &pivot) in reduced.rows.iter().zip(&pivots) {
                vector[pivot] = field.neg(row[free]);
            }
            vector
        };
        let rows = (0..self.width).filter(|j| pivots.binary_search(j).is_err()).map(basis_vector).collect();
        Matrix { rows, width: self.width }
    }
}
