//! Arithmetic on words, for formulas that the run time works out and that the compiler also makes code of.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// These two wrap round.
    Add,
    Multiply,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    /// Gives 1 or 0.
    Equal,
}

pub trait Words {
    /// A number, or the code that will give one.
    type Word: Copy;

    fn word(&mut self, word: u64) -> Self::Word;
    fn compute(&mut self, left: Self::Word, operator: Operator, right: Self::Word) -> Self::Word;
    /// `then`, unless the condition is 0. It takes no branch.
    fn select(&mut self, condition: Self::Word, then: Self::Word, otherwise: Self::Word) -> Self::Word;

    #[inline(always)]
    fn with(&mut self, left: Self::Word, operator: Operator, right: u64) -> Self::Word {
        let right = self.word(right);
        self.compute(left, operator, right)
    }
}

/// Marks what works formulas out at once.
pub trait Immediate {}

impl Immediate for () {}

impl<T: Immediate> Words for T {
    type Word = u64;

    #[inline(always)]
    fn word(&mut self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn compute(&mut self, left: u64, operator: Operator, right: u64) -> u64 {
        match operator {
            Operator::Add => left.wrapping_add(right),
            Operator::Multiply => left.wrapping_mul(right),
            Operator::And => left & right,
            Operator::Or => left | right,
            Operator::Xor => left ^ right,
            Operator::ShiftLeft => left << right,
            Operator::ShiftRight => left >> right,
            Operator::Equal => (left == right).into(),
        }
    }

    #[inline(always)]
    fn select(&mut self, condition: u64, then: u64, otherwise: u64) -> u64 {
        std::hint::select_unpredictable(condition != 0, then, otherwise)
    }
}
