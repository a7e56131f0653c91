namespace EpiVerified.Tests;

public class SnapshotComparerTests
{
    [Theory]
    [InlineData("k = 22.5374322157", "k =  22.5374322163")]
    [InlineData("rate 1e-17", "rate -3e-16")]
    [InlineData("W = -45.657", "W = -45.658")]
    public void Rounding_is_no_difference(string received, string verified) => Assert.Null(Snapshot.FirstDifference(received, verified));

    [Theory]
    [InlineData("k = 22.5374322157", "k = 22.5384322157")]
    [InlineData("alpha = 0.8", "alpha = 0.9")]
    [InlineData("50 of 100 fail", "51 of 100 fail")]
    [InlineData("held", "refuted")]
    [InlineData("1, 2", "1, 2, 3")]
    public void A_real_change_is_a_difference(string received, string verified) => Assert.NotNull(Snapshot.FirstDifference(received, verified));
}
